-- One row for each count, from a manifest or a file's own last line, that no file has met and nothing has replaced.
-- only_if: stated_counts

with tables as (
    select * replace (coalesce(counted_rows, rows_read) as counted_rows) from {{ ref('file_dates') }}
),

-- A workbook or a zip archive is counted table by table, and also as a whole.
files as materialized (
    select load_id, run, file, sha256, kind, dates, is_loaded, counted_rows, rows_unchanged, records_corrected
    from tables
    union all by name
    select
        max(load_id) as load_id,
        run,
        split_part(file, ' [', 1) as file,
        sha256,
        flatten(list(dates)) as dates,
        bool_and(is_loaded) as is_loaded,
        sum(counted_rows) as counted_rows
    from tables
    where file like '% [%]'
    group by all
    union all by name
    -- The files of a source's set, each of which has a part in every kind that the set gives.
    select
        min(load_id) as load_id,
        run,
        original.path as file,
        original.sha256,
        list_distinct(flatten(list(kinds))) as kinds,
        list_sort(list_distinct(flatten(list(dates)))) as dates,
        bool_and(is_loaded) as is_loaded,
        original.counted_rows,
        if(sum(rows_unchanged + records_corrected) > 0, original.counted_rows, 0) as rows_unchanged,
        0 as records_corrected
    from (select *, unnest(tables.tables) as original from tables) as of_sets
    group by run, of_sets.sha256, original
),

stated as materialized (
    select counts.*, stating.run, stating.file as stated_in, stating.kind <> 'manifest' as is_own
    from {{ ref('stated_counts') }} as counts
    inner join {{ ref('file_dates') }} as stating using (load_id)
),

-- What lay at its path, or has come there since for its dates. A copy of a file has the rows of the first.
candidates as materialized (
    select stated.load_id, stated.line, files as found, files.load_id > stated.load_id as is_later
    from stated
    inner join files on stated.found_sha256 = files.sha256 and (stated.file like '% [%]') = (files.file like '% [%]')
    where stated.file = files.file or stated.file not like '% [%]'
    union all
    select stated.load_id, stated.line, files as found, true as is_later
    from stated
    inner join files on parse_filename(stated.file) = parse_filename(files.file)
    where
        if(
            files.dates = [],
            files.load_id > stated.load_id or stated.found_sha256 is null,
            stated.file = files.file
            and files.load_id > stated.load_id
            and list_has_any(files.dates, stated.trade_dates)
        )
),

compared as (
    select
        stated.*,
        arg_max(found, (is_later, found.load_id)) as found,
        bool_or(
            found.load_id is not null
            and coalesce(found.counted_rows = stated_rows, true)
            and coalesce(found.sha256 = stated_sha256, true)
        ) as is_met
    from stated
    left join candidates using (load_id, line)
    group by all
),

-- A file that is refused or quarantined is a gap of its own.
unmet as materialized (
    select * from compared where not is_met and found.is_loaded is not false
),

-- The whole file under another name, or a new version that has no count.
met_otherwise as (
    select unmet.load_id, unmet.line
    from unmet
    inner join files on files.is_loaded and list_has_all(files.dates, unmet.trade_dates)
    where
        files.sha256 = stated_sha256
        or (
            files.kind = found.kind
            and stated_sha256 is null
            and files.counted_rows = stated_rows
            and (files.rows_unchanged + found.rows_unchanged + files.records_corrected > 0 or found.counted_rows = 0)
            and (files.load_id > found.load_id or found.records_corrected = 0)
        )
),

sent_again as (
    select unmet.load_id, unmet.line
    from unmet
    inner join files as first_version using (load_id, file)
    where
        is_own
        and found.load_id > unmet.load_id
        and list_has_all(found.dates, first_version.dates)
        and (found.rows_unchanged + found.records_corrected) * 2 >= first_version.counted_rows
        and found.counted_rows >= if(found.dates = first_version.dates, first_version.counted_rows, stated_rows)
    union all
    select unmet.load_id, unmet.line
    from unmet
    inner join stated as later
        on unmet.is_own = later.is_own and unmet.load_id < later.load_id
    -- A manifest's new version also replaces the rows that it no longer has.
    where
        (unmet.file = later.file or unmet.stated_in = later.stated_in)
        and list_has_all(later.trade_dates, unmet.trade_dates)
)

select
    load_id,
    greatest(run, found.run) as run,
    file,
    coalesce(found.kind, kind_named_in(file)) as kind,
    coalesce(found.kinds, [coalesce(found.kind, kind_named_in(file))]) as kinds,
    trade_dates,
    coalesce(found.sha256, '') as sha256,
    case
        when is_own then format('its own row count, on line {}, is {:,}', line, stated_rows)
        when found is null then format('{}, line {}, lists it, and it has not come', stated_in, line)
        when
            found.counted_rows <> stated_rows
            then format('{}, line {}, counts {:,} rows', stated_in, line, stated_rows)
        else format('{}, line {}, gives it another SHA-256', stated_in, line)
    end
    || if(found.counted_rows <> stated_rows, format(', but it holds {:,}', found.counted_rows::bigint), '') as what
from unmet
anti join met_otherwise using (load_id, line)
anti join sent_again using (load_id, line)
