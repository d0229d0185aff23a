-- Format 5: a repeated alert keeps the length of its window, and the history may list a case's own occurrence.

-- Null where it was the rulebook's window_days, as in every earlier format.
alter table alerts add column window_days integer;

-- Of a prior entry: the case that is the same occurrence, and whether that is open or confirmed.
alter table fines add column same_case_id varchar;
alter table fines add column same_case_status varchar;
