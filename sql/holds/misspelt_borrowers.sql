-- One row for each execution that seems to borrow a Snapshot whose member's id differs from its own only in spelling.
-- They are very likely one member, who has borrowed nothing.

with lookalikes as materialized (
    select borrowings.*, borrowings.figures ->> 'snapshot_id' as snapshot_id, member_days.member_id as other_id
    from {{ ref('instances') }} as borrowings
    inner join {{ ref('member_days') }}
        on
            borrowings.trade_date = member_days.trade_date
            and bare_id(borrowings.member_id) = bare_id(member_days.member_id)
            and borrowings.member_id <> member_days.member_id
    where borrowings.check_id = 'borrowed_snapshot'
)

select
    load_of(record_key) as load_id,
    line_of(record_key) as line,
    'executions' as kind,
    ['borrowed_snapshot'] as checks,
    record_id,
    member_id,
    trade_date
from lookalikes
semi join (select trade_date, snapshot_id, member_id as other_id from {{ ref('snapshots') }}) as taken
    using (trade_date, snapshot_id, other_id)
