-- The sample of the caller's `legs`: the first row of some records of each new file.

select records.*, new_loads.load_id
from {{ ref('legs') }} as records
inner join {{ ref('new_loads') }} on load_of(records.record_key) = new_loads.load_id
where records.is_first_row and hash(records.record_key) % new_loads.one_in = 0::ubigint
