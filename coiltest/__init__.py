"""Test instrument and analyzer for Petersen (arc-suppression) coils."""
