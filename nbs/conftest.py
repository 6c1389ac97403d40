"""Let the notebooks run side by side as tests."""

from book.kernels import use_socket_files

use_socket_files()
