"""The numerics of dispatch: arrays and frozen dataclasses in and out.

Numbers in brackets, here and below, are the relations of Secui et al., Sustainability 16(1):397,
2024, doi:10.3390/su16010397.
"""
