-- One row for each dismissed case that a supervisor should check, some of each quarter. The journal's hash of the
-- dismissal orders them, so anyone gets the same sample, and no reviewer can tell beforehand whether a case will be in
-- it.
-- only_if: decisions

select listed_cases.*, decided.reviewer, decided.reason, decided.decided_at
from {{ ref('current_decisions') }} as decided
inner join {{ ref('listed_cases') }} using (case_id)
inner join (select seq, hash from {{ ref('journal') }} where entry_type = 'decision') as entries using (seq)
where decided.decision = 'dismiss'
qualify row_number() over (partition by date_trunc('quarter', decided.decided_at) order by entries.hash) <= $most
order by date_trunc('quarter', decided.decided_at) desc, entries.hash
