-- One row for each NBBO on the tape around a Snapshot in `told_keys`, as far as the cut covers it.
-- only_if: scoped_tape_cover

with stretches as (
    select
        story_snapshots.record_key,
        story_snapshots.trade_date,
        story_snapshots.symbol,
        greatest(tape_cover.from_at, taken_at - clock_ns - tape_margin_ns) as cover_from,
        least(tape_cover.to_at, taken_at + timer_ns + tape_margin_ns) as cover_to
    from {{ ref('story_snapshots') }}
    inner join {{ ref('rulebook') }} using (trade_date)
    asof join {{ ref('scoped_tape_cover') }} as tape_cover
        on
            story_snapshots.trade_date = tape_cover.trade_date
            and story_snapshots.symbol = tape_cover.symbol
            and taken_at >= tape_cover.from_at
    where taken_at <= tape_cover.to_at and record_key in (select unnest($told_keys::bigint[]))
)

select stretches.*, from_at, until_at, bid, ask
from stretches
inner join {{ ref('scoped_tape_nbbo') }} using (trade_date, symbol)
where from_at <= cover_to and coalesce(until_at > cover_from, true)
order by from_at
