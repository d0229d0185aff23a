-- title: Improper tied hedge
-- kind: control
-- rule: Rule 1064.04
-- records: orders
-- finds: A tied hedge that is too small, or that has more stock than its options cover.
-- finding: {% if is_too_small %}{{ contracts | counted("contract") }}; a tied hedge needs {{ tied_hedge_contracts |
--   number }}.{% else %}{{ shares | counted("share") }} against options on {{ underlying_shares | number }}.{% endif %}
-- review: Check whether the order was marked as a tied hedge by mistake, and when the stock was bought or sold.

select
    trade_date, member_id, record_key, order_id as record_id,
    coalesce(order_facts.contracts, 0) as contracts,
    coalesce(order_facts.contracts, 0) < tied_hedge_contracts as is_too_small,
    not lacks_quantity and (is_too_small or shares > underlying_shares) as is_instance,
    if(lacks_quantity, 'a leg has no quantity', null) as skipped_because,
    shares, underlying_shares, tied_hedge_contracts
from {{ ref('order_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
where order_date = trade_date and order_kind = 'tied_hedge'
