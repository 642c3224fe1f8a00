from fabsched.cli import main

main()
