-- One or two rows for each file of this run that has member ids which the roster lacks, or which differ from another
-- only in their spelling.

with delivered as (
    select distinct load_of(record_key) as load_id, member_id
    from (
        select record_key, member_id from {{ ref('trail_rows') }}
        union all
        select record_key, member_id from {{ ref('history') }}
        union all
        select record_key, member_id from {{ ref('members') }}
    ) as records
    where load_of(record_key) >= $first_seq
    -- The roster does not lack a member whose row is set aside.
    except
    select loaded.load_id, set_aside.record_id as member_id
    from (select * from {{ ref('open_rejects') }} where kind = 'members') as set_aside
    cross join (select load_id from {{ ref('loads') }} where run = $run) as loaded
),

known as (
    select member_id from {{ ref('members') }}
    union
    select member_id from {{ ref('member_days') }}
    union
    select member_id from {{ ref('history') }}
),

odd as (
    select
        delivered.load_id,
        delivered.member_id,
        min(known.member_id) as lookalike,
        delivered.member_id in (select members.member_id from {{ ref('members') }}) as is_on_roster
    from delivered
    left join known
        on bare_id(delivered.member_id) = bare_id(known.member_id) and delivered.member_id <> known.member_id
    group by delivered.load_id, delivered.member_id
),

-- Each id once, under the first file that has it. Of two spellings, the roster's is not the odd one, unless the other
-- came on an earlier night.
firsts as (
    select member_id, lookalike, min(load_id) as load_id
    from odd
    where
        if(
            is_on_roster,
            lookalike is not null and lookalike not in (
                select others.member_id from odd as others where not others.is_on_roster
            ),
            lookalike is not null or exists (select 1 from {{ ref('members') }})
        )
    group by member_id, lookalike
)

select file, list(member_id order by member_id) as ids, list(lookalike order by member_id) as lookalikes
from firsts
inner join {{ ref('loads') }} using (load_id)
group by load_id, file, lookalike is null
order by load_id, lookalike is null
