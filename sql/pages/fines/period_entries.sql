-- One row for each entry on the ladder from `first` to `last`, of one member or of all.
-- materialized: table

with confirmations as (
    select case_id as reference, 'confirmed' as status, arg_max(happened_on, seq) as confirmed_on
    from {{ ref('case_history') }}
    where action in ('confirm', 'refer')
    group by case_id
)

select priced_fines.*, member_periods.name, member_periods.firm, confirmations.confirmed_on
from {{ ref('priced_fines') }}
asof left join {{ ref('member_periods') }}
    on priced_fines.member_id = member_periods.member_id and priced_fines.occurred_on >= member_periods.from_date
left join confirmations using (reference, status)
where occurred_on between $first and $last and $member_id in ('', priced_fines.member_id)
