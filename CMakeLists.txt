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

# For the project's own C; the code that cffi generates is not held to them.
if(MSVC)
  set(FB_WARNINGS /W4 /WX)
else()
  set(FB_WARNINGS -Wall -Wextra -Wconversion -Werror)
endif()

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Generic")
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
  add_subdirectory(host/native)
endif()
add_subdirectory(shared_c)
add_subdirectory(firmware)
