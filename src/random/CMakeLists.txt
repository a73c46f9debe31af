file(GLOB sources CONFIGURE_DEPENDS *.c)
target_sources(svi_objects PRIVATE ${sources})
