"""The Thalmic Myo armband, over Bluetooth Low Energy."""
