# The extension fetalbeat.kernels._native.
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)

# Every C file in this folder is built, and Python may call what every header here declares.
file(GLOB host_sources CONFIGURE_DEPENDS *.c)
file(GLOB host_headers CONFIGURE_DEPENDS *.h)

# What Python may call outside this folder.
set(headers
  shared_c/history.h
  shared_c/fir.h
  shared_c/hilbert.h
  shared_c/autocorrelation.h
  shared_c/bank.h
  shared_c/protocol.h
  shared_c/frame.h
  shared_c/message.h
  firmware/pc/pc.h
)
list(TRANSFORM headers PREPEND ${PROJECT_SOURCE_DIR}/)
list(APPEND headers ${host_headers})

set(generator ${CMAKE_CURRENT_SOURCE_DIR}/make_binding.py)
set(binding ${CMAKE_CURRENT_BINARY_DIR}/_native.c)
add_custom_command(
  OUTPUT ${binding}
  COMMAND Python::Interpreter ${generator} ${binding} ${headers}
  DEPENDS ${generator} ${headers}
  VERBATIM
)

add_library(fb_host STATIC ${host_sources})
target_link_libraries(fb_host PUBLIC fb_shared $<$<BOOL:${UNIX}>:m>)
target_include_directories(fb_host PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_options(fb_host PRIVATE ${FB_WARNINGS})

Python_add_library(_native MODULE WITH_SOABI ${binding})
target_link_libraries(_native PRIVATE fb_shared fb_pc fb_host)
install(TARGETS _native DESTINATION fetalbeat/kernels)
