-- Casework. A confirmation may take only some checks, join other cases, or refer the case whatever its rung.

alter table decisions add column checks varchar[];
alter table decisions add column finding varchar;
alter table decisions add column joined_in integer;
alter table decisions add column is_referral boolean;
alter table decisions add column approved_by varchar;

-- Confirmed cases with the same `joined_in` are one occurrence.
alter table cases add column joined_in integer;
alter table cases add column is_referred boolean;

-- Everything else that is done to a case.
create table steps (
    seq integer not null,
    run integer not null,
    recorded_at timestamp not null,
    system_user varchar not null,
    case_id varchar not null,
    action varchar not null,
    done_by varchar not null,
    happened_on date not null,
    text varchar,
    assignee varchar,
    due_on date,
    file varchar,
    sha256 varchar,
    number varchar,
    occurrence integer,
    fine decimal(14, 2),
    details json
);
