-- The ladder's entry for a confirmed case: its own, or that of the earliest case confirmed with it.

select marked_fines.* from {{ ref('marked_fines') }}
inner join {{ ref('occurrence_cases') }} on marked_fines.reference = occurrence_cases.lead_case_id
where occurrence_cases.case_id = $case_id and marked_fines.status = 'confirmed'
