-- What the quality checks ask of times, prices and ids.

-- One price as a multiple of another. Null among prices of a few cents, where one tick is a multiple.
create or replace temp macro ratio_of(price, other_price) as
if(greatest(price, other_price) > 0.25, price / quoted(other_price), null);

create or replace temp macro is_spelt_alike(id, other_id) as
id = other_id or contains(bare_id(id), bare_id(other_id)) or contains(bare_id(other_id), bare_id(id));

create or replace temp macro hours_in(ns) as ns / 3_600_000_000_000;

create or replace temp macro is_whole_hours(ns, give_or_take_minutes) as
round(hours_in(ns)) <> 0 and abs(hours_in(ns) - round(hours_in(ns))) * 60 <= give_or_take_minutes;

create or replace temp macro is_off_scale(ratio) as ratio >= 8 or (ratio > 0 and ratio <= 1 / 8);

-- Whether so many times, all the same whole hours off, are a wrong zone even if they are a small part of their file.
-- New York is 4 or 5 hours behind UTC. Any other shift could be the habit of a few members. A whole day is no zone.
create or replace temp macro is_another_zone(hours, suspects, members) as
(abs(hours) in (4, 5) and suspects >= if(members > 1, 3, 10))
or (abs(hours) <= 18 and members >= 4 and suspects >= 10)
or (abs(hours) <= 18 and members >= 2 and suspects >= 20);

-- The markets close early before Independence Day and Christmas, and after Thanksgiving.
create or replace temp macro is_half_day(day) as
strftime(day, '%m-%d') in ('07-03', '12-24')
or (isodow(day) = 5 and strftime(day, '%m-%d') between '11-23' and '11-29');
