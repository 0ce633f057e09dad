!> The models whose special functions can be those of the old programs.
!>
!> Each ends its inputs with the components of `special_functions`.
module classic
   implicit none(type, external)
   private
   public :: kernel, image_drawdown, ruston_drawdown

contains

   subroutine kernel(r, transmissivity, storativity, steps, well_method, cutoff, pi, error_method, &
                     values)
      use, intrinsic :: iso_c_binding, only: c_double
      use approximations, only: special_functions, theis_kernel
      !f2py threadsafe
      real(c_double), intent(in) :: r, transmissivity, storativity, cutoff, pi
      integer, intent(in) :: steps, well_method, error_method
      real(c_double), intent(out) :: values(steps)

      call theis_kernel(r, transmissivity, storativity, &
                        special_functions(well_method, cutoff, pi, error_method), values)
   end subroutine kernel

   subroutine image_drawdown(distances, times, transmissivity, storativity, rate, well_method, &
                             cutoff, pi, error_method, drawdown)
      use, intrinsic :: iso_c_binding, only: c_double
      use approximations, only: special_functions
      use image_wells, only: sum_images
      !f2py threadsafe
      real(c_double), intent(in) :: distances(:), times(:)
      real(c_double), intent(in) :: transmissivity, storativity, rate, cutoff, pi
      integer, intent(in) :: well_method, error_method
      real(c_double), intent(out) :: drawdown(size(times))

      call sum_images(distances, times, transmissivity, storativity, rate, &
                      special_functions(well_method, cutoff, pi, error_method), drawdown)
   end subroutine image_drawdown

   subroutine ruston_drawdown(transmissivity, storativity, specific_yield, spacing, well_radius, &
                              reach, steps, well_method, cutoff, pi, error_method, drawdown, status)
      use, intrinsic :: iso_c_binding, only: c_double
      use approximations, only: special_functions
      use ruston, only: drain_grid
      !f2py threadsafe
      real(c_double), intent(in) :: transmissivity, storativity, specific_yield, spacing
      real(c_double), intent(in) :: well_radius, cutoff, pi
      integer, intent(in) :: reach, steps, well_method, error_method
      real(c_double), intent(out) :: drawdown((reach + 1)*(reach + 2)/2, steps)
      integer, intent(out) :: status

      call drain_grid(transmissivity, storativity, specific_yield, spacing, well_radius, reach, &
                      special_functions(well_method, cutoff, pi, error_method), drawdown, status)
   end subroutine ruston_drawdown
end module classic
