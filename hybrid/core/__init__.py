"""What every layer needs: errors, options, the clock, intervals, safe files and workers."""
