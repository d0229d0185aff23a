select
    digest(row(
        (select bit_xor(digest(marked_fines)) from marked_fines),
        (select bit_xor(digest(roster)) from roster),
        (select max(seq) from decisions),
        (select max(seq) from steps),
        (select [min(trade_date), max(trade_date)] from days),
        (select bit_xor(digest(row(effective, version))) from rulebook_periods)
    ))::varchar as fingerprint
