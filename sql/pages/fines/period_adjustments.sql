-- One row for each fine of the period that has moved.
-- only_if: adjustments

select adjustments.*, roster.name from {{ ref('adjustments') }}
left join {{ ref('roster') }} using (member_id)
where trade_date between $first and $last and $member_id in ('', member_id)
order by member_id, trade_date, case_id
