"""Tariffs, price changes and spot prices; the charges for a consumption."""
