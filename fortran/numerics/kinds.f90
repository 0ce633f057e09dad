!> The working precision, and the status codes that _core.py turns into exceptions.
module kinds
   use, intrinsic :: iso_c_binding, only: c_double
   implicit none(type, external)
   private

   integer, parameter, public :: wp = c_double
   real(wp), parameter, public :: pi = 3.14159265358979323846264338327950288_wp

   integer, parameter, public :: status_ok = 0
   integer, parameter, public :: status_no_memory = 1
   integer, parameter, public :: status_not_converged = 2
   integer, parameter, public :: status_singular = 3
end module kinds
