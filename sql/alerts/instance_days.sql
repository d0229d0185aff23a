-- One row for each check, member and date with instances, after the `after_date` of the caller's `look_back`.

select check_id, member_id, trade_date, count(*) as instances from {{ ref('instances') }}
where trade_date > (select after_date from {{ ref('look_back') }})
group by check_id, member_id, trade_date
