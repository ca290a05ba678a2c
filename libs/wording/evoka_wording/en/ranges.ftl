# The card of a site's ranges.

ages = { $ages ->
        [child] children
        [adult] adults
       *[unknown] age not given
    }
span = aged { $youngest } to under { $under }
hertz = { $hz } Hz
against = against { $reference }
applies-to = { JOINED($details, ", ") }

## Reading a table

rows-skipped = These rows were taken for titles or notes, and give no range: { SOME($rows, 12) }.
unit-assumed = These rows name no unit, so their amplitudes are taken to be in µV: { SOME($rows, 12) }.
adults-assumed = Rows that name no age group are taken to be for adults.
electrode-assumed = The table is taken to be for the electrode of the site's healthy studies ({ $electrode }).
flash-assumed = A step that names no flash strength is taken to have that of the site's healthy studies.
percentiles = Ranges read as 5th to 95th percentiles: { $count } of { $total }. Such a value is marked outside its
    range, but fails only beyond a limit further out, so that about nine healthy people in ten pass the whole study.
    Head the columns Lower and Upper to have them applied as typed.
as-typed = The limits set the verdict as typed. The more values a study has, the more healthy people fail one of
    them.{ $analysis ->
        [erg] {" "}If they are 5th and 95th percentiles, head their columns 5th and 95th, which allows for that.
       *[other] {""}
    }

## Trying the ranges

rejected = Ranges that do not suit this site, since over a tenth of its healthy people lie outside them:
    { $count } of { $total }. Check the table, or fit ranges to the site's own people.
unverified = Ranges not verified, since fewer than { $needed } of the site's healthy people met them:
    { $count } of { $total }.
unmet = Ranges that apply to none of the site's healthy studies: { $count } of { $total }.
    Check their device, step, electrode and age group.
many-flagged = Healthy people who would be flagged: { $flagged } of { $judged }. About one in ten is usual.
copies = Patient ids that were counted as another id's person, because they share a recording: { $count }.

## Studies that were left out

left-out = { $reason ->
        [not-signed] not signed
        [retracted] retracted
        [moved] moved to another patient since they were signed
        [other-label] labelled as something other than normal
        [no-label] not labelled normal, and not normal by the automatic verdict
        [no-patient] no patient id, so they cannot be counted as people
        [two-labels] the same recording is also signed under another label
        [ill-patient] not labelled, and the patient has a study labelled as something other than normal
        [other-device] from another device
       *[too-many] older than the newest that can be used
    }
    .count = { $why } ({ $count })
    .all = Studies left out: { JOINED($reasons, "; ") }.
unlabelled = Studies that count as healthy only by their automatic verdict: { $count }. Earlier ranges chose them,
    so these may come out too narrow; label the healthy studies.
