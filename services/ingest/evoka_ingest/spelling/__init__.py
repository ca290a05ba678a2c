"""How people and devices write text, dates, units, electrodes, steps and patients."""
