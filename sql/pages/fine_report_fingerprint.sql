select
    hash(
        (select bit_xor(hash(fines)) from fines),
        (select bit_xor(hash(roster)) from roster),
        (select max(seq) from decisions),
        (select [min(trade_date), max(trade_date)] from days),
        (select bit_xor(hash(effective, version)) from rulebook_periods)
    )::varchar as fingerprint
