!> Sources read from a table of one source's drawdown, which has any number of outputs.
!>
!> Piece k of a table spans k <= 2 ln(r - inner) < k + 1, and is a Chebyshev series. For a line
!> source `inner` is zero. For a well that has a radius it is just inside the face, so the pieces
!> close in on that, where the earliest drawdown lies.
module ring_table
   use chebyshev, only: degree
   use kinds, only: wp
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

   !> Add the outputs at one distance. Beyond the last piece they are zero.
   pure subroutine add_ring(lowest, series, logarithm, weight, total)
      integer, intent(in) :: lowest
      real(wp), contiguous, intent(in) :: series(:, 0:, lowest:) !< (output, term, piece)
      real(wp), intent(in) :: logarithm, weight
      real(wp), contiguous, intent(inout) :: total(:)
      real(wp) :: terms(0:degree)
      integer :: piece

      call locate(logarithm, lowest, piece, terms)
      if (piece <= ubound(series, 3)) call add_piece(series(:, :, piece), weight*terms, total)
   end subroutine add_ring

   pure subroutine add_piece(series, terms, total)
      real(wp), contiguous, intent(in) :: series(:, 0:)
      real(wp), intent(in) :: terms(0:degree)
      real(wp), contiguous, intent(inout) :: total(:)
      real(wp) :: sum_of_terms
      integer :: i, k

      do i = 1, size(total)
         sum_of_terms = total(i)
         !GCC$ unroll 14
         do k = 0, degree
            sum_of_terms = sum_of_terms + terms(k)*series(i, k)
         end do
         total(i) = sum_of_terms
      end do
   end subroutine add_piece

   !> Add some sources to total(output, point). Those in a piece are summed before it is read.
   subroutine add_sources(lowest, series, inner, radius, places, weights, points, threads, total)
      integer, intent(in) :: lowest, threads
      real(wp), contiguous, intent(in) :: series(:, 0:, lowest:)
      real(wp), intent(in) :: inner, radius, weights(:)
      complex(wp), intent(in) :: places(:), points(:)
      real(wp), contiguous, intent(inout) :: total(:, :)
      real(wp) :: moments(0:degree, lowest:ubound(series, 3)), terms(0:degree)
      real(wp), allocatable :: logs(:)
      logical :: used(lowest:ubound(series, 3))
      integer :: i, source, piece

      if (size(places) == 1) then ! the logarithms are then vectorised along the points
         logs = logarithm(points - places(1))
         !$omp parallel do num_threads(threads) if (threads > 1 .and. size(points) > 2000)
         do i = 1, size(points)
            call add_ring(lowest, series, logs(i), weights(1), total(:, i))
         end do
         return
      end if
      !$omp parallel do private(moments, terms, logs, used, piece) num_threads(threads) &
      !$omp if (threads > 1 .and. size(points) > 2000)
      do i = 1, size(points)
         logs = logarithm(points(i) - places)
         used = .false.
         do source = 1, size(places)
            call locate(logs(source), lowest, piece, terms)
            terms = weights(source)*terms
            if (used(piece)) terms = terms + moments(:, piece)
            moments(:, piece) = terms
            used(piece) = .true.
         end do
         do piece = lowest, ubound(series, 3)
            if (used(piece)) call add_piece(series(:, :, piece), moments(:, piece), total(:, i))
         end do
      end do

   contains

      elemental real(wp) function logarithm(apart)
         complex(wp), intent(in) :: apart

         logarithm = 2.0_wp*log(max(sqrt(apart%re**2 + apart%im**2), radius) - inner)
         logarithm = min(logarithm, ubound(series, 3) + 1 - 1.0e-12_wp)
      end function logarithm
   end subroutine add_sources
end module ring_table
