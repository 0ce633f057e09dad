!> Sources read from a table of one source's drawdown, which has any number of outputs.
!>
!> Piece k of a table spans k <= ln r**2 < k + 1, and is a Chebyshev series. Beyond the last piece
!> the drawdown is zero.
module ring_table
   use chebyshev, only: degree
   use kinds, only: wp
   use line_sources, only: measure, point_block, source_type
   implicit none(type, external)
   private
   public :: polynomials, locate, add_ring, add_sources

contains

   pure function polynomials(x) result(terms)
      real(wp), intent(in) :: x
      real(wp) :: terms(0:degree)
      integer :: k

      terms(0) = 1.0_wp
      terms(1) = x
      ! By doubling, so that no term waits for more than four others.
      !GCC$ unroll 12
      do k = 2, degree
         terms(k) = 2.0_wp*terms(k/2)*terms(k - k/2) - terms(mod(k, 2))
      end do
   end function polynomials

   !> The piece, no lower than the lowest, that holds ln r**2; and the polynomials there.
   pure subroutine locate(logarithm, lowest, piece, terms)
      real(wp), intent(in) :: logarithm
      integer, intent(in) :: lowest
      integer, intent(out) :: piece
      real(wp), intent(out) :: terms(0:degree)

      piece = max(lowest, floor(logarithm))
      terms = polynomials(max(2.0_wp*(logarithm - piece) - 1.0_wp, -1.0_wp))
   end subroutine locate

   !> Add the outputs at one distance.
   pure subroutine add_ring(lowest, series, logarithm, weight, total)
      integer, intent(in) :: lowest
      real(wp), contiguous, intent(in) :: series(:, 0:, lowest:) !< (output, term, piece)
      real(wp), intent(in) :: logarithm, weight
      real(wp), contiguous, intent(inout) :: total(:)
      real(wp) :: terms(0:degree), sum_of_terms
      integer :: piece, i, k

      call locate(logarithm, lowest, piece, terms)
      if (piece > ubound(series, 3)) return
      do i = 1, size(total)
         sum_of_terms = series(i, 0, piece)
         !GCC$ unroll 13
         do k = 1, degree
            sum_of_terms = sum_of_terms + terms(k)*series(i, k, piece)
         end do
         total(i) = total(i) + weight*sum_of_terms
      end do
   end subroutine add_ring

   pure subroutine add_sources(lowest, series, sources, x, y, total)
      integer, intent(in) :: lowest
      real(wp), contiguous, intent(in) :: series(:, 0:, lowest:), x(:), y(:)
      type(source_type), intent(in) :: sources(:)
      real(wp), contiguous, intent(inout) :: total(:, :) !< (output, point)
      real(wp) :: logs(point_block), least, most
      integer :: first, n, s, i

      do first = 1, size(x), point_block
         n = min(point_block, size(x) - first + 1)
         do s = 1, size(sources)
            call measure(sources(s), x(first:), y(first:), logs(:n), least, most)
            logs(:n) = log(logs(:n))
            do i = 1, n
               call add_ring(lowest, series, logs(i), sources(s)%weight, total(:, first + i - 1))
            end do
         end do
      end do
   end subroutine add_sources
end module ring_table
