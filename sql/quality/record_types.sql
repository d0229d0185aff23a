-- One row for each file in accusations, member and type of record, with the number of records.
-- materialized: table

select * exclude (record_key, made_at), count(*) as records from {{ ref('accused_files') }}
group by all
