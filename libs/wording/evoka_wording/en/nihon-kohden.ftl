missing-companion =
    .names = The .21E file was not sent, so the usual electrode names were assumed,
        and left and right may be wrong.
    .patient = The .PNT file was not sent, so the patient is unknown.
    .log = The .LOG file was not sent, so events are unknown.
truncated-file = The file is cut short: a block holds { $held } of its { $stated } samples.
    .blocks = The file is cut short: whole blocks are missing from its end.
bad-annotation = Log entries with no readable time were left out.
