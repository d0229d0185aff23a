-- At least these pages show the dates just judged: one for each member, and a card for each of their months.

select count(distinct member_id) + count(distinct row(member_id, date_trunc('month', trade_date))) as pages
from member_days
where trade_date in (select unnest($dates::date[]))
