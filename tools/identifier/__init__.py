"""`identify`: what a recording holds. It measures with an FFT, and our receivers confirm.

Its tuned constants trade weak or odd signals that are missed against modes that are named in
speech. `cyclotone bench identify` shows both sides.
"""
