from delaysim.cli import main

main()
