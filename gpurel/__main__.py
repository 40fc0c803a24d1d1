from gpurel.cli import main

main()
