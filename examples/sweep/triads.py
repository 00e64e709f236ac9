"""The best triads of Sena D'Anna (2018), in Hz. `triads.py NAME` prints one for sxsweep's codes=."""

import sys

TRIADS = {
    # Table 5.1: the least energy among variations of six frequencies
    "variations": [
        "13 23 61 7",
        "43 13 7 31",
        "61 31 43 23",
    ],
    # Table 5.1: the least energy with one tone from each of four bands
    "bands": [
        "13 61 53 2",
        "7 43 17 71",
        "2 31 23 71",
    ],
    # Table 5.2: the least peak among 1,000 orderings of 28 of 41 frequencies
    "discrete": [
        "78 8 61 80 41 97 89 53 73 31 11 77 17 65 83 85 91 59 37 7 55 13 71 19 10 23 66 45",
        "45 78 66 89 59 47 65 9 37 23 61 31 95 11 29 25 71 35 54 55 10 97 73 42 43 85 7 91",
        "8 97 77 9 31 19 42 78 49 35 23 83 25 48 43 17 89 95 55 79 47 54 59 80 66 61 53 11",
    ],
    # Table 5.3: the least energy among 1,000 orderings of 28 of 41 frequencies
    "energy": [
        "54 48 73 97 66 67 83 49 29 55 77 41 47 53 17 35 91 45 80 19 61 37 65 25 23 89 13 95",
        "41 80 17 85 25 53 66 13 8 73 9 10 95 7 71 11 59 77 48 79 97 43 45 54 89 83 78 67",
        "67 23 80 61 13 59 42 55 47 8 35 7 10 19 9 71 41 17 66 48 54 11 85 31 29 83 25 78",
    ],
    # Table 5.4: the least peak among 1,000 orderings of the primes from 7 to 127
    "primes": [
        "7 37 23 79 47 29 89 19 103 109 83 17 43 31 71 73 113 53 13 67 107 11 41 127 61 97 101 59",
        "113 43 7 73 127 29 71 47 17 61 103 11 19 67 97 53 83 41 23 109 37 31 101 59 79 13 89 107",
        "11 97 101 43 53 127 103 59 61 31 109 71 107 23 79 113 19 29 7 89 37 73 67 13 83 17 47 41",
    ],
}

if __name__ == "__main__":
    print(*TRIADS[sys.argv[1]], sep="\n")
