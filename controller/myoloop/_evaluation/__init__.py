"""Offline comparison of decoders. All but the SVM are trained and run by the device."""
