-- One row for each Snapshot file whose times are whole seconds, where its executions have the same instants with
-- fractions.
-- only_if: related_records

select file, count(*) as records
from {{ ref('related_records') }}
inner join {{ ref('loads') }} using (load_id)
where is_same_instant and own_at is not null
group by load_id, file
having
    count(*) >= 3
    and bool_and(own_at % 1_000_000_000 = 0)
    and count(*) filter (other_at % 1_000_000_000 <> 0 and abs(other_at - own_at) < 1_000_000_000) * 2 > count(*)
order by load_id
