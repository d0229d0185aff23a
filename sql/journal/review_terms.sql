-- Settings from before format 4 have no date, and set no time for a review.

insert into review_terms by name
select seq, (body ->> 'set_on')::date as set_on, (body ->> '$.casework.review_days')::int as review_days
from journal
where seq > $after_seq and entry_type in ('config', 'upgrade', 'procedure') and set_on is not null;
