-- One row for each date that another release judged. Its results stay, whatever happens on other dates.

select trade_date from {{ ref('days') }} where release <> $installed_release
