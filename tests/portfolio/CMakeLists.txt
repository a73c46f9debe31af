if(TARGET svi-portfolio)
  svi_add_script_test(portfolio)
  svi_add_script_test(portfolio_real_data)
endif()
