!> The dimensionless well functions. Each checks its arguments in the pass that evaluates them.
module well_functions
   use, intrinsic :: iso_c_binding, only: c_double
   implicit none(type, external)
   private
   public :: theis_of_one, hantush_of_one, theis, hantush_jacob, boulton_term

contains

   subroutine theis_of_one(u, w)
      use exponential_integral, only: e1
      real(c_double), intent(in) :: u
      real(c_double), intent(out) :: w

      w = e1(u)
   end subroutine theis_of_one

   subroutine hantush_of_one(u, r_over_b, w)
      use leaky_integral, only: hantush_array
      real(c_double), intent(in) :: u, r_over_b
      real(c_double), intent(out) :: w
      real(c_double) :: one(1)

      call hantush_array([u], [r_over_b], one)
      w = one(1)
   end subroutine hantush_of_one

   subroutine theis(n, u, threads, w, invalid)
      !f2py threadsafe
      use exponential_integral, only: e1_array
      integer, intent(in) :: n, threads
      real(c_double), intent(in) :: u(n)
      real(c_double), intent(inout) :: w(n)
      integer, intent(out) :: invalid !< how many values are negative or NaN
      integer :: first, last

      invalid = 0
      !$omp parallel do private(last) reduction(+:invalid) num_threads(threads) if (n > 50000)
      do first = 1, n, 512
         last = min(first + 511, n)
         invalid = invalid + count(.not. u(first:last) >= 0)
         call e1_array(u(first:last), w(first:last))
      end do
   end subroutine theis

   subroutine hantush_jacob(n, u, r_over_b, threads, w, invalid)
      !f2py threadsafe
      use leaky_integral, only: hantush_array
      integer, intent(in) :: n, threads
      real(c_double), intent(in) :: u(n), r_over_b(n)
      real(c_double), intent(inout) :: w(n)
      integer, intent(out) :: invalid !< how many pairs are negative or NaN, or have no finite r/B
      integer :: first, last

      invalid = 0
      !$omp parallel do private(last) reduction(+:invalid) num_threads(threads) if (n > 10000)
      do first = 1, n, 512
         last = min(first + 511, n)
         associate (a => u(first:last), b => r_over_b(first:last))
            invalid = invalid + count(.not. (a >= 0 .and. b >= 0 .and. b <= huge(b)))
         end associate
         call hantush_array(u(first:last), r_over_b(first:last), w(first:last))
      end do
   end subroutine hantush_jacob

   subroutine boulton_term(x, alpha_t, eta, term)
      use delayed_yield_aquifer, only: bracket
      real(c_double), intent(in) :: x(:), alpha_t(size(x)), eta(size(x))
      real(c_double), intent(out) :: term(size(x))

      term = bracket(x, alpha_t, eta)
   end subroutine boulton_term
end module well_functions
