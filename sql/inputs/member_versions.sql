-- One row for each version of each row of the members file. `superseded_by` is the journal entry that ended it.

select * from {{ ref('members') }}
union all by name
select * from {{ ref('superseded_members') }}
