-- One row for each stored quote behind the charts of the member's records in evidence_keys: those in each record's
-- window, and each exchange's last one before it.

with needs as (
    select trade_date, symbol, taken_at as needed_at, member_id from {{ ref('snapshots') }}
    semi join {{ ref('evidence_keys') }} using (record_key)
    union
    select trade_date, symbol, submitted_at as needed_at, member_id from {{ ref('executions') }}
    semi join {{ ref('evidence_keys') }} using (record_key)
),

windows as (
    select distinct tape_windows.*
    from {{ ref('tape_windows') }}
    inner join needs using (trade_date, symbol)
    where needed_at between from_at and to_at and member_id = $member_id
),

near as (
    select quotes.*
    from {{ ref('quotes') }}
    inner join windows using (tape_id, trade_date, symbol)
    where quoted_at <= to_at
    qualify
        quoted_at >= from_at
        or quoted_at = max(quoted_at) filter (quoted_at < from_at)
            over (partition by tape_id, symbol, exchange, from_at)
)

select distinct tapes.file, line, tapes.sha256 as file_sha256, quoted_at, symbol, bid, ask, exchange, sequence
from near
inner join {{ ref('tapes') }} using (tape_id, trade_date)
order by symbol, quoted_at, file, line
