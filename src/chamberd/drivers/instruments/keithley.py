"""What Keithley's meters have in common."""

# After these, `READ?` gives one reading at once, as text. ABOR must come first, or a 6487 hangs.
SINGLE_READINGS = (
    ":ABOR",
    ":ARM:COUN 1",
    ":ARM:SOUR IMM",
    ":TRIG:COUN 1",
    ":TRIG:SOUR IMM",
    ":FORM:DATA ASC",
)
