from reactenna.pipeline.cli import main

main()
