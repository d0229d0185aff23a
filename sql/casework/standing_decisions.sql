-- One row for each decision that has not been undone.

select * from {{ ref('decisions') }}
anti join {{ ref('undone_events') }} using (seq)
