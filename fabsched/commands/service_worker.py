"""The entry point of the service's worker process. Its argument is the options, as JSON."""

import gc
import sys

from fabsched.commands.terminal import show_log_messages
from fabsched.service.options import ServiceOptions
from fabsched.service.worker import work

if __name__ == "__main__":
    gc.freeze()
    show_log_messages()
    work(ServiceOptions.model_validate_json(sys.argv[1]))
