add_library(fb_app STATIC
  app.c
  likeness.c
  queue.c
  rhythm.c
  sampler.c
  selection.c
  session.c
)
target_include_directories(fb_app PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(fb_app PUBLIC fb_shared)
target_compile_options(fb_app PRIVATE ${FB_WARNINGS})
