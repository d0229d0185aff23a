-- Marks, to be kept, the rejects of each load that gained or closed one in this run.

insert into unkept
select distinct 'rejects' as table_name, load_id::varchar as key from rejects
where load_id >= $first_seq or resolved_by >= $first_seq;
