-- One row for each case whose balance a release before format 3 showed otherwise: it forgot a waiver once the notice
-- was superseded, and cash once its case was joined to another or no longer counted.

select case_id from {{ ref('occurrence_history') }}
where
    action = 'pay'
    and (case_id <> lead_case_id or case_id not in (select occurrences.lead_case_id from {{ ref('occurrences') }}))
union
select lead_case_id as case_id from {{ ref('occurrences') }}
where waived > 0 and notice_number is null
