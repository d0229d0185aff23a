-- Words that the rules use throughout.

-- Option symbols are stored padded to 21 characters. A leg without a symbol counts as an option leg.
create or replace temp macro is_stock(symbol) as coalesce(strlen(symbol) < 21, false);

create or replace temp macro root_of(symbol) as if(is_stock(symbol), symbol, rtrim(left(symbol, 6)));

-- A price that is empty or zero is no bid, or no offer.
create or replace temp macro quoted(price) as nullif(price, 0);

-- Exports write 0.00 where no price was agreed, and no option trades for nothing.
create or replace temp macro agreed(agreed_price, cross_price) as coalesce(nullif(agreed_price, 0), cross_price);

create or replace temp macro is_known(away_bid, away_ask, phlx_bid, phlx_ask) as
coalesce(greatest(away_bid, away_ask, phlx_bid, phlx_ask) > 0, false);

create or replace temp macro best_bid(away_bid, phlx_bid) as greatest(quoted(away_bid), quoted(phlx_bid));

create or replace temp macro best_ask(away_ask, phlx_ask) as least(quoted(away_ask), quoted(phlx_ask));

create or replace temp macro is_outside(price, bid, ask) as coalesce(price < quoted(bid) or price > quoted(ask), false);

create or replace temp macro fails(verdict) as coalesce(verdict not in ('pass', 'unverified'), false);

-- Why a trade at the Phlx bid or ask cannot be tested, as a check's coverage words it.
create or replace temp macro no_customer_sizes() as 'no customer sizes, on which its priority turns';

-- A leg's cost in dollars: bought is positive, sold negative, anything else null.
create or replace temp macro cost_of(side, quantity, price, multiplier) as
case side when 'buy' then quantity when 'sell' then -quantity end * multiplier::bigint * price::decimal(28, 4);

-- The letter follows the root and the expiry, of six places each.
create or replace temp macro is_call(symbol) as symbol like '____________C%';

-- A file without the column method is still verified: it is the floor's audit trail.
create or replace temp macro is_crowd_trade(method) as coalesce(method in ('fbms', 'manual'), true);

create or replace temp macro is_market_maker(role) as coalesce(role in ('rot', 'specialist'), false);

create or replace temp macro new_york_date(epoch_ns) as
(to_timestamp(epoch_ns // 1_000_000_000) at time zone 'America/New_York')::date;

create or replace temp macro new_york_time(epoch_ns) as
(to_timestamp(epoch_ns // 1_000_000_000) at time zone 'America/New_York')::time;

-- The New York date of a time in the journal.
create or replace temp macro wall_date(utc) as (utc at time zone 'UTC' at time zone 'America/New_York')::date;

-- Twice as many days and a fortnight hold that many business days, whatever the holidays.
create or replace temp macro business_days_after(start, days, holidays) as
[
    day for day in [start + step::int for step in range(1, 2 * days + 15)]
    if isodow(day) < 6 and not list_contains(holidays::date[], day)
][days];

-- A case's id is its date and its member, with its advice in front unless that is C-2.
create or replace temp macro case_id_of(trade_date, member_id, advice) as
if(advice = 'C-2', '', replace(advice, '-', '') || '-') || strftime(trade_date, '%Y%m%d') || '-' || member_id;

create or replace temp macro advice_of(case_id) as
case when case_id[1] = 'C' then 'C-' || case_id[2] when case_id is not null then 'C-2' end;

create or replace temp macro date_of(case_id) as strptime(regexp_extract(case_id, '[0-9]{8}'), '%Y%m%d')::date;

create or replace temp macro member_of(case_id) as if(case_id[1] = 'C', case_id[13:], case_id[10:]);

-- What is left of an id when case, spaces, leading zeros and a spreadsheet's ".0" are taken off.
create or replace temp macro bare_id(id) as regexp_replace(upper(id), '\s|^[0\s]+|\.0+$', '', 'g');

-- Of three values, the one for this kind of the audit trail.
create or replace temp macro of_kind(kind, of_orders, of_snapshots, of_executions) as
case kind when 'orders' then of_orders when 'snapshots' then of_snapshots else of_executions end;

-- A file that cannot be read may still say by its name what it is.
create or replace temp macro kind_named_in(file) as
nullif(regexp_extract(lower(file), '.*(order|snapshot|execution)', 1), '') || 's';

-- A record's key holds its load and its first line.
create or replace temp macro load_of(record_key) as record_key >> 32;

create or replace temp macro line_of(record_key) as record_key & 4294967295;

-- The ladder counts what is dated after this day: the same calendar day, years earlier.
create or replace temp macro lookback_start(occurred_on, years) as (occurred_on - to_years(years::int))::date;

-- Whether so many option legs, of these quantities, are conforming.
create or replace temp macro conforms(option_legs, smallest, largest, max_ratio) as
option_legs >= 2 and largest <= max_ratio * smallest;

-- A file's name without its format or packing.
create or replace temp macro without_extension(file) as
regexp_replace(lower(file), '\.[a-z]\w*(\.(gz|bz2|zst|zip|xz))?$', '');

-- Whether an entry of the ladder counts toward an assessed fine, and toward a projected one. Where a prior entry and a
-- case are one occurrence, the case counts for both of them as far as it can.
create or replace temp macro counts_as_assessed(entry) as
entry.status <> 'open' and entry.same_case_status is distinct from 'confirmed';

create or replace temp macro counts_as_projected(entry) as entry.same_case_id is null;

-- Whether a row of hold_sources is of a kind of data that a check rests on.
create or replace temp macro could_change(source, check_id, rests_on) as
coalesce(list_contains(source.checks, check_id), list_contains(rests_on, source.kind));
