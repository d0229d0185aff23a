-- The ladder's entry for a confirmed case: its own, or that of the earliest case confirmed with it.

select marked_fines.* from {{ ref('marked_fines') }}
inner join {{ ref('case_stages') }} on marked_fines.reference = case_stages.lead_case_id
where case_stages.case_id = $case_id and marked_fines.status = 'confirmed'
