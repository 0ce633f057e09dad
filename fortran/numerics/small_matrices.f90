!> Small complex matrices, one for each node of a Laplace transform.
module small_matrices
   use complex_functions, only: root
   use kinds, only: status_not_converged, status_ok, wp
   implicit none(type, external)
   private
   public :: solve_dense, diagonalise

contains

   !> Gaussian elimination with partial pivoting. The sides become the solutions.
   pure subroutine solve_dense(matrix, sides)
      complex(wp), contiguous, intent(inout) :: matrix(:, :), sides(:, :)
      integer :: n, k, j, pivot

      n = size(matrix, 1)
      do k = 1, n
         pivot = k - 1 + max(1, maxloc(size_of(matrix(k:, k)), dim=1))
         if (pivot /= k) then
            matrix([k, pivot], :) = matrix([pivot, k], :)
            sides([k, pivot], :) = sides([pivot, k], :)
         end if
         matrix(k, k) = 1.0_wp/matrix(k, k)
         matrix(k + 1:, k) = matrix(k + 1:, k)*matrix(k, k)
         do j = k + 1, n
            matrix(k + 1:, j) = matrix(k + 1:, j) - matrix(k + 1:, k)*matrix(k, j)
         end do
         do j = 1, size(sides, 2)
            sides(k + 1:, j) = sides(k + 1:, j) - matrix(k + 1:, k)*sides(k, j)
         end do
      end do
      do j = 1, size(sides, 2)
         do k = n, 1, -1
            sides(k, j) = sides(k, j)*matrix(k, k)
            sides(:k - 1, j) = sides(:k - 1, j) - matrix(:k - 1, k)*sides(k, j)
         end do
      end do
   end subroutine solve_dense

   !> The eigenvectors of a complex symmetric tridiagonal matrix, scaled so that their squares sum
   !> to one: implicit QL with complex orthogonal rotations (Cullum and Willoughby, 1996).
   pure subroutine diagonalise(diagonal, beside, vectors, status)
      complex(wp), intent(inout) :: diagonal(:) !< becomes the eigenvalues; at most about one
      complex(wp), intent(inout) :: beside(:) !< joins each row to the next; the last is zero
      complex(wp), contiguous, intent(out) :: vectors(:, :) !< a column each
      integer, intent(out) :: status
      integer :: first, last, sweep

      vectors = 0.0_wp
      do first = 1, size(diagonal)
         vectors(first, first) = 1.0_wp
      end do
      status = status_not_converged
      do first = 1, size(diagonal)
         do sweep = 0, 60
            do last = first, size(diagonal) - 1
               if (size_of(beside(last)) <= 1.0e-16_wp*sum(size_of(diagonal(last:last + 1)))) exit
            end do
            if (last == first) exit
            if (sweep == 60) return
            call chase_bulge(diagonal(first:last), beside(first:last), vectors(:, first:last))
         end do
      end do
      ! The rotations are not unitary, and vectors that grow lose twice the digits they gain.
      if (all(size_of(vectors) < 300.0_wp)) status = status_ok
   end subroutine diagonalise

   !> One sweep from the foot of a block to its head, with Wilkinson's shift.
   pure subroutine chase_bulge(diagonal, beside, vectors)
      complex(wp), intent(inout) :: diagonal(:), beside(:)
      complex(wp), contiguous, intent(inout) :: vectors(:, :)
      complex(wp) :: gap, length, lead, bulge, link, sine, cosine, moved, turned
      integer :: i, row, n

      n = size(diagonal)
      gap = 0.5_wp*(diagonal(2) - diagonal(1))
      length = root(gap**2 + beside(1)**2)
      if (real(conjg(gap)*length) < 0.0_wp) length = -length
      lead = diagonal(n) - diagonal(1) + beside(1)**2/(gap + length)
      sine = 1.0_wp
      cosine = 1.0_wp
      moved = 0.0_wp
      do i = n - 1, 1, -1
         bulge = sine*beside(i)
         link = cosine*beside(i)
         beside(i + 1) = root(bulge**2 + lead**2)
         length = 1.0_wp/beside(i + 1)
         sine = bulge*length
         cosine = lead*length
         lead = diagonal(i + 1) - moved
         turned = (diagonal(i) - lead)*sine + 2.0_wp*cosine*link
         moved = sine*turned
         diagonal(i + 1) = lead + moved
         lead = cosine*turned - link
         do row = 1, size(vectors, 1)
            turned = vectors(row, i + 1)
            vectors(row, i + 1) = sine*vectors(row, i) + cosine*turned
            vectors(row, i) = cosine*vectors(row, i) - sine*turned
         end do
      end do
      diagonal(1) = diagonal(1) - moved
      beside(1) = lead
      beside(n) = 0.0_wp
   end subroutine chase_bulge

   elemental real(wp) function size_of(z)
      complex(wp), intent(in) :: z

      size_of = abs(z%re) + abs(z%im)
   end function size_of
end module small_matrices
