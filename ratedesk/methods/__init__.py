"""The arithmetic of rate making: functions of a Case, one idea a module."""
