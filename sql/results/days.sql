-- One row for each judged date: what it holds, and the release that judged it.
-- replaces: scope

select *, $installed_release as release from {{ ref('day_facts') }}
