-- One row: the most days that a window can have, in any period of the rulebook.

select max(greatest(window_days, longest_window_days))::int as days from {{ ref('rulebook_periods') }}
