"""AutoMAR: from data as published to a forecast, with nothing to choose.

On the scale of each row's transform, data = effects + season + adjusted series. Three members
forecast the adjusted series. Arrays are (dates, rows, columns) unless they say otherwise.
"""
