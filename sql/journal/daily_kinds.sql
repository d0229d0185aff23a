-- A config's setting `daily`. Configs from before format 3 have none.

insert into daily_kinds by name
select seq, (body -> '$.delivery.daily')::varchar[] as kinds
from journal
where seq > $after_seq and entry_type = 'config' and kinds is not null;
