# Builds the Python extension or, with a bare-metal toolchain file, the firmware.
cmake_minimum_required(VERSION 3.25)
project(fetalbeat LANGUAGES C)

# The code is C99. MSVC has no switch for that standard, and knows `restrict` only from C11 on.
if(MSVC)
  set(CMAKE_C_STANDARD 11)
else()
  set(CMAKE_C_STANDARD 99)
endif()
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)

# For the project's own C; the code that cffi generates is not held to them. A newer compiler's
# warning must not stop a user's `pip install`, so there they are errors only if FB_WERROR is set.
if(MSVC)
  set(FB_WARNINGS /W4)
else()
  set(FB_WARNINGS -Wall -Wextra -Wconversion -Wvla)  # MSVC has no variable-length arrays
endif()
if(NOT SKBUILD OR "$ENV{FB_WERROR}")
  list(APPEND FB_WARNINGS $<IF:$<BOOL:${MSVC}>,/WX,-Werror>)
endif()

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Generic")
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
  add_subdirectory(host/native)
endif()
add_subdirectory(shared_c)
add_subdirectory(firmware)
