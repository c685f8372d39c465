"""What only Windows has. Import these modules only where `sys.platform` is "win32"."""
