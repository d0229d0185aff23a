-- One row for each trade date that the caller asks about.

select unnest($dates::date[]) as trade_date
