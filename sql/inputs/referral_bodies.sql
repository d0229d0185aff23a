-- One row for each period of the rulebook, with the body that decides a sanction beyond the schedule.

select effective, referral_body from {{ ref('rulebook_periods') }}
