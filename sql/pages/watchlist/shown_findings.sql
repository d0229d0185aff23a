-- The rows of the caller's `shown_evidence`, the weightiest first. A pattern is drawn if it is listed or halfway there,
-- if it was ever listed, or with `draws_first` if it is the weightiest.
-- materialized: table

with listings as (
    select member_id as listed_member, pattern as listed_pattern, trade_date as last_listed_on
    from {{ ref('watchlist') }}
)

select
    shown_evidence.*,
    last_listed_on,
    watch_days,
    row_number() over (
        partition by shown_for
        order by listed_on is null asc, evidence / evidence_limit desc, own_events desc, pattern asc
    ) as place,
    has_peers
    and (last_listed_on is not null or evidence * 2 >= evidence_limit or ($draws_first and place = 1)) as is_drawn
from {{ ref('shown_evidence') }}
asof left join listings on member_id = listed_member and pattern = listed_pattern and trade_date >= last_listed_on
asof join {{ ref('rulebook_periods') }} on shown_evidence.trade_date >= rulebook_periods.effective
