-- One row for each step that disposed of a fine, or contested it, under any notice. A payment that settles a notice
-- which has had no response accepts it.

select * replace (if(action = 'pay', 'accept', action) as action)
from {{ ref('occurrence_history') }}
where action in ('accept', 'no-response', 'contest', 'outcome') or details ->> 'accepts' = 'true'
