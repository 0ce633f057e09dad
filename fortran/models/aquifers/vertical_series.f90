!> The sum along a ray of `vertical_rays` under a sealed top, for all the nodes at once.
!>
!> The Hankel transform is then one function, of a node's q**2 less a point of the ray, with its
!> poles on the negative axis. It is a power series in whichever of the two is much the smaller, so
!> only the points of about a node's own size need a term each. The series' coefficients are
!> Fourier's sums of its values round a circle.
module vertical_series
   use kinds, only: pi, wp
   use vertical_green, only: hankel_transform, pair_type
   implicit none(type, external)
   private
   public :: expand, add_by_series

   !> A series serves within exp(-margin) of the distance to its nearest pole.
   real(wp), parameter :: margin = 2.1_wp
   !> The span in ln |q**2| of the points that share a circle.
   real(wp), parameter :: band = 0.7_wp

   !> The Hankel transform about each node.
   type, public :: expansion_type
      private
      real(wp) :: b, digits
      type(pair_type) :: pair
      complex(wp), allocatable :: nodes(:)
      real(wp), allocatable :: logs(:) !< of the nodes' sizes
      real(wp), allocatable :: radii(:) !< of their circles
      complex(wp), allocatable :: series(:, :) !< (power of a point over the radius, node)
      complex(wp), allocatable :: turns(:, :) !< (k, n): the n nth roots of one
   end type expansion_type

contains

   pure subroutine expand(b, pair, nodes, logs, digits, this)
      real(wp), intent(in) :: b
      type(pair_type), intent(in) :: pair
      complex(wp), intent(in) :: nodes(:)
      real(wp), intent(in) :: logs(:)
      real(wp), intent(in) :: digits !< the error is exp(-digits)
      type(expansion_type), intent(out) :: this
      complex(wp), allocatable :: round(:)
      integer :: order, n, k, j

      this = expansion_type(b, digits, pair)
      this%nodes = nodes
      this%logs = logs
      this%radii = exp(logs)
      where (nodes%re < 0.0_wp .and. abs(nodes%im) < this%radii)
         this%radii = max(abs(nodes%im), 0.01_wp*this%radii)
      end where
      this%radii = this%radii*exp(-margin)
      order = ceiling(digits/margin)
      allocate (this%turns(order, order), this%series(order, size(nodes)))
      do n = 1, order
         this%turns(:n, n) = [(exp(cmplx(0.0_wp, 2.0_wp*pi*k/n, wp)), k=0, n - 1)]
      end do
      round = [(nodes(j) - this%radii(j)*this%turns(:, order), j=1, size(nodes))]
      call transform(this, round)
      do j = 1, size(nodes)
         call series_through(round((j - 1)*order + 1:j*order), this%turns(:, order), &
                             this%series(:, j))
      end do
   end subroutine expand

   !> Adds to each node's value the sum over the points of the Hankel transform times a weight.
   pure subroutine add_by_series(this, lowest, spacing, points, weights, values)
      type(expansion_type), intent(in) :: this
      integer, intent(in) :: lowest
      real(wp), intent(in) :: spacing
      complex(wp), contiguous, intent(in) :: points(lowest:) !< the kth has the size exp(k spacing)
      complex(wp), intent(in) :: weights(:, lowest:) !< (ring, point)
      complex(wp), intent(inout) :: values(:, :) !< (ring, node)
      !> By node: the last of the points that are small beside it, and the first large band.
      integer, dimension(size(this%nodes)) :: small, large
      complex(wp), allocatable :: near(:)
      integer :: last, width, j, k, at

      last = lowest + size(points) - 1
      width = ceiling(band/spacing)
      small = max(lowest - 1, min(last, floor(log(this%radii)/spacing)))
      large = ceiling(((this%logs + margin)/spacing - lowest)/width)
      associate (ends => min(last, lowest + large*width - 1))
         allocate (near(sum(ends - small)))
         at = 0
         do j = 1, size(small)
            near(at + 1:at + ends(j) - small(j)) = this%nodes(j) - points(small(j) + 1:ends(j))
            at = at + ends(j) - small(j)
         end do
         call transform(this, near)
         at = 0
         do j = 1, size(small)
            do k = small(j) + 1, ends(j)
               at = at + 1
               values(:, j) = values(:, j) + near(at)*weights(:, k)
            end do
         end do
      end associate
      call add_small(this, small - lowest + 1, spacing, points, weights, values)
      call add_large(this, large, width, points, weights, values)
   end subroutine add_by_series

   !> The points below a node, from the moments of their weights, which are carried up the ray.
   pure subroutine add_small(this, counts, spacing, points, weights, values)
      type(expansion_type), intent(in) :: this
      integer, intent(in) :: counts(:) !< of those points, by node
      real(wp), intent(in) :: spacing
      complex(wp), intent(in) :: points(:), weights(:, :)
      complex(wp), intent(inout) :: values(:, :)
      complex(wp), allocatable :: moments(:, :)
      complex(wp) :: terms(size(this%series, 1))
      real(wp) :: fading(size(this%series, 1))
      integer :: ring, k, j

      fading = [(exp(-k*spacing), k=0, size(fading) - 1)]
      allocate (moments(size(fading), 0:maxval(counts)))
      moments(:, 0) = 0.0_wp
      do ring = 1, size(weights, 1)
         do k = 1, maxval(counts)
            moments(:, k) = weights(ring, k) + fading*moments(:, k - 1)
         end do
         do j = 1, size(counts)
            if (counts(j) == 0) cycle
            terms = this%series(:, j)*moments(:, counts(j))
            values(ring, j) = values(ring, j) + polynomial(terms, points(counts(j))/this%radii(j))
         end do
      end do
   end subroutine add_small

   !> The points above a node, from one series in the node, which gains each band down the ray.
   pure subroutine add_large(this, firsts, width, points, weights, values)
      type(expansion_type), intent(in) :: this
      integer, intent(in) :: firsts(:) !< the first of those bands, by node; counted from zero
      integer, intent(in) :: width !< the points in a band
      complex(wp), intent(in) :: points(:), weights(:, :)
      complex(wp), intent(inout) :: values(:, :)
      real(wp) :: radii(minval(firsts):(size(points) - 1)/width), largest, distance
      integer :: orders(minval(firsts):(size(points) - 1)/width), top, ring, at, i, j, k, n
      complex(wp), dimension(size(this%series, 1)) :: sums
      complex(wp), allocatable :: round(:), series(:, :)

      top = (size(points) - 1)/width
      if (minval(firsts) > top) return
      largest = exp(maxval(this%logs))
      allocate (round(size(sums)*size(points)), series(size(sums), minval(firsts):top))
      at = 0
      do i = minval(firsts), top
         distance = abs(points(i*width + 1))
         radii(i) = min(distance*exp(-margin), largest)
         n = min(ceiling(this%digits/log(distance/radii(i))), size(sums))
         orders(i) = max(n, 1)
         do k = i*width + 1, min((i + 1)*width, size(points))
            round(at + 1:at + orders(i)) = radii(i)*this%turns(:orders(i), orders(i)) - points(k)
            at = at + orders(i)
         end do
      end do
      call transform(this, round(:at))

      do ring = 1, size(weights, 1)
         series(:, :) = 0.0_wp
         at = 0
         do i = minval(firsts), top
            n = orders(i)
            sums = 0.0_wp
            do k = i*width + 1, min((i + 1)*width, size(points))
               sums(:n) = sums(:n) + round(at + 1:at + n)*weights(ring, k)
               at = at + n
            end do
            call series_through(sums(:n), this%turns(:n, n), series(:n, i))
         end do
         do i = top - 1, minval(firsts), -1
            distance = 1.0_wp
            do n = 1, size(sums)
               series(n, i) = series(n, i) + distance*series(n, i + 1)
               distance = distance*(radii(i)/radii(i + 1))
            end do
         end do
         do j = 1, size(firsts)
            if (firsts(j) > top) cycle
            values(ring, j) = values(ring, j) &
                              + polynomial(series(:, firsts(j)), this%nodes(j)/radii(firsts(j)))
         end do
      end do
   end subroutine add_large

   !> Differences become the Hankel transform at them, in pieces that stay in the cache.
   pure subroutine transform(this, values)
      type(expansion_type), intent(in) :: this
      complex(wp), contiguous, intent(inout) :: values(:)
      integer, parameter :: piece = 160
      complex(wp) :: squares(piece)
      integer :: at, n

      do at = 0, size(values) - 1, piece
         n = min(piece, size(values) - at)
         squares(:n) = this%b**2*values(at + 1:at + n)
         call hankel_transform(squares(:n), (0.0_wp, 0.0_wp), this%pair, values(at + 1:at + n))
      end do
   end subroutine transform

   !> The coefficients of the polynomial that has some values at the roots of one.
   pure subroutine series_through(values, turns, series)
      complex(wp), intent(in) :: values(:), turns(0:)
      complex(wp), intent(out) :: series(0:)
      complex(wp) :: total
      integer :: power, k, turn

      do power = 0, size(values) - 1
         total = 0.0_wp
         turn = 0
         do k = 1, size(values)
            total = total + values(k)*turns(turn)
            turn = turn - power + merge(size(values), 0, turn < power)
         end do
         series(power) = total*(1.0_wp/size(values))
      end do
   end subroutine series_through

   pure complex(wp) function polynomial(series, x) result(total)
      complex(wp), intent(in) :: series(:), x
      integer :: k

      total = 0.0_wp
      do k = size(series), 1, -1
         total = total*x + series(k)
      end do
   end function polynomial
end module vertical_series
