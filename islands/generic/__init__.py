"""Parts for any algorithm that searches on plans. `fabsched.extend` offers them to plug-ins."""
