"""A good command line for every calculator, and the files that they read."""

from statistics import NormalDist

BELL = [round(NormalDist(500, 5).inv_cdf((n + 0.5) / 45), 2) for n in range(45)]
RUNS = ["(1)", "a", "b", "ab", "c", "ac", "bc", "abc"]
RUNS += ["d", *(f"{run}d" for run in RUNS[1:])]
# A raises the response by 8, and the rest is a little noise.
RESPONSES = [50 + 8 * ("a" in run) + n * n % 7 / 10 for n, run in enumerate(RUNS)]

FILES = {
    "parts.csv": "Part,C,Ea (eV),N\nbipolar logic,0.185,0.96,4\ncomparator,2.59,0.80,1\n"
    "4K CMOS memory,7.35,0.80,4\nNMOS processor,9.8,0.40,1\nNMOS controller,4.7,0.69,1\n",
    "profile.csv": "phase,duration (h),temperature (°C)\nidle,9000,40\nflat out,10,125\n",
    "damage.csv": "phase,cycles,life (cycles)\ncold start,100,1000\nshort trip,300,2000\n",
    "samples.csv": "strength (kV),load (V)\n20,5000\n24,8000\n28,11000\n24,\n",
    "readings.csv": "specimen,capacitance (pF)\n"
    + "".join(f"C{n},{value}\n" for n, value in enumerate(BELL)),
    "runs.csv": "treatment,response\n"
    + "".join(f"{run},{value}\n" for run, value in zip(RUNS, RESPONSES, strict=True)),
}

HOT = "--use-temperature 40C --test-temperature 125C"
HUMID = "--use-humidity 60% --test-humidity 85%"
VOLTS = "--use-voltage 100V --test-voltage 140V"
STRESS = "--use-stress 1 --test-stress 1.4 --stress-constant 2"
JOINT = (
    "--yield-strength 52.5MPa --shear-modulus 11.43GPa --board-cte 18.5ppm/°C "
    "--part-cte 17.5ppm/°C --distance 16.259mm --height 0.5669mm --swing 100K"
)
_PLAN = "--confidence 0.6 --acceptance-number 1 --af 2 --specimens 100 --duration 1000h"
_LIFE = "demonstration --life 10years --shape 2 --acceptance-number 1 --confidence 0.9 --af 20"

LINES = [
    f"ltfr --rate 1e-5/h {_PLAN}",
    f"oc --level M {_PLAN} --true-rate 100FIT",
    "mtbf --specimens 30 --duration 1000h --failures 3 --confidence 0.6 --af 90",
    "mtbf --exposure 30000h",
    f"{_LIFE} --reliability 0.9 --duration 1000h",
    f"{_LIFE} --reliability 0.9 --specimens 30",
    f"{_LIFE} --specimens 30 --duration 1000h",
    "ltpd --ltpd 0.05 --confidence 0.9 --acceptance-number 1",
    "ltpd --specimens 45 --confidence 0.9 --acceptance-number 1",
    "c0 --lot-size 200 --index 2.5",
    "c0 --lot-size 200",
    "test-time --af 21 --duration 300h --duty 30min/day",
    "test-time --af 21 --service-life 10years --duty 2cycles/day",
    "junction --temperature 40C --thermal-resistance 50°C/W --power 0.5W",
    "assembly parts.csv --use-temperature 65C --test-temperature 135C",
    "damage damage.csv",
    "swing-exponent --af 21 --use-swing 50K --test-swing 160K",
    "normality readings.csv --significance 0.05 --scale log",
    "factorial --seed 1",
    "factorial runs.csv",
    "interference samples.csv --confidence 0.95 --significance 0.05",
    "interference --strength-mean 32.09kV --strength-variance 71.74 --strength-count 10 "
    "--load-mean 5660V --load-sd 195V",
    f"solder {JOINT} --height-cov 0.03 --trials 1000 --seed 1",
    f"solder-sweep {JOINT} --vary height --start 0.2mm --end 1mm --points 2",
    f"af arrhenius {HOT} --activation-energy 0.7eV --service-life 100000h",
    "af arrhenius --profile profile.csv --test-temperature 125C --duration 100h",
    f"af junction {HOT} --thermal-resistance 20K/W --use-power 0.5W --test-power 1W",
    f"af electrical {STRESS}",
    f"af arrhenius-electrical {HOT} {STRESS}",
    f"af inverse-power {VOLTS} --voltage-exponent 3",
    f"af arrhenius-power {HOT} {VOLTS} --voltage-exponent 3",
    f"af temperature-humidity {HOT} {HUMID} --humidity-constant 304",
    f"af peck {HOT} {HUMID} --humidity-exponent 3",
    f"af eyring {HOT} {STRESS} --interaction 0.1eV",
    f"af power-doubling {HOT} {VOLTS} --voltage-exponent 3 --doubling-interval 10K",
    f"af vapour-pressure {HOT} {HUMID} {VOLTS} --pressure-exponent 1.1",
    "af norris-landzberg --use-swing 40K --test-swing 100K --use-cycles-a-day 2"
    " --test-cycles-a-day 24 --use-peak-temperature 60C --test-peak-temperature 100C"
    " --swing-exponent 1.9 --frequency-exponent 0.3333 --peak-constant 1414K",
    "af coffin-manson --use-swing 50K --test-swing 160K --swing-exponent 2.6",
    f"af larson-miller {HOT} --service-life 10years --material-constant 20",
    "af square-root --use-drift 1 --test-drift 3",
    f"af black {HOT} --use-current 1A --test-current 3A --current-exponent 2",
]
