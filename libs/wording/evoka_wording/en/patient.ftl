# Who a recording is of.

bad-date = The birth date is no possible date, and was left out.
    .for-recording = The birth date cannot be right for the day of the recording, and was left out.
age-mismatch = The age given, { $given_years } years, replaces the file's own, { FIXED($own_years, 1) }.
patient-mismatch = The file names patient { $own }, but was sent for patient { $given };
    check that it is the right person's.
    .animal = The header names animal { $header } and the markers name { $markers }, which was taken.
unknown-patient = { $file } has no patient { $number }.
    .unnumbered = The exam has no patient's number to look up in { $file }.
