!> L D L' factors of a symmetric positive definite matrix whose columns are short.
!>
!> band(k, j) is the entry k rows below the diagonal of column j, for k up to length(j). The last
!> row of a column, j + length(j), must never fall as j rises: then the factors fit in the same
!> envelope.
module envelope_cholesky
   use kinds, only: wp, status_ok, status_singular
   implicit none(type, external)
   private
   public :: factorise, substitute, substitute_many

contains

   !> Overwrite the matrix with L below the diagonal and the inverse of D on it.
   pure subroutine factorise(band, length, status)
      real(wp), contiguous, intent(inout) :: band(0:, :)
      integer, intent(in) :: length(:)
      integer, intent(out) :: status
      real(wp) :: column(ubound(band, 1))
      integer :: j, k, n

      status = status_singular
      do j = 1, size(length)
         if (.not. band(0, j) > 0.0_wp) return
         n = length(j)
         band(0, j) = 1.0_wp/band(0, j)
         column(:n) = band(1:n, j)
         band(1:n, j) = column(:n)*band(0, j)
         do k = 1, n
            band(:n - k, j + k) = band(:n - k, j + k) - (column(k)*band(0, j)*column(k:n))
         end do
      end do
      status = status_ok
   end subroutine factorise

   !> Overwrite a right-hand side with the solution.
   subroutine substitute(band, length, x)
      real(wp), contiguous, intent(in) :: band(0:, :)
      integer, intent(in) :: length(:)
      real(wp), contiguous, intent(inout) :: x(:)
      real(wp) :: total
      integer :: j, k

      do j = 1, size(x)
         total = x(j)
         x(j + 1:j + length(j)) = x(j + 1:j + length(j)) - (total*band(1:length(j), j))
      end do
      do j = size(x), 1, -1
         total = 0.0_wp
         !$omp simd reduction(+:total)
         do k = 1, length(j)
            total = total + (band(k, j)*x(j + k))
         end do
         x(j) = (x(j)*band(0, j)) - total
      end do
   end subroutine substitute

   !> Overwrite each right-hand side x(i, :) with its solution. They are solved side by side.
   pure subroutine substitute_many(band, length, x)
      real(wp), contiguous, intent(in) :: band(0:, :)
      integer, intent(in) :: length(:)
      real(wp), contiguous, intent(inout) :: x(:, :)
      integer :: j, k

      do j = 1, size(length)
         do k = 1, length(j)
            x(:, j + k) = x(:, j + k) - (band(k, j)*x(:, j))
         end do
      end do
      do j = size(length), 1, -1
         x(:, j) = x(:, j)*band(0, j)
         do k = 1, length(j)
            x(:, j) = x(:, j) - (band(k, j)*x(:, j + k))
         end do
      end do
   end subroutine substitute_many
end module envelope_cholesky
